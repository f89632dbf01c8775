import { Module } from '@nestjs/common';
import { PassportModule } from '@nestjs/passport';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthController } from './auth.controller.js';
import { LocalStrategy } from './local.strategy.js';
import { SessionSerializer } from './session.serializer.js';
import { Sessions } from './sessions.js';
import { User } from './user.entity.js';
import { UsersService } from './users.service.js';

@Module({
  imports: [PassportModule.register({}), TypeOrmModule.forFeature([User])],
  controllers: [AuthController],
  providers: [LocalStrategy, Sessions, SessionSerializer, UsersService],
  exports: [Sessions, UsersService],
})
export class AuthModule {}
