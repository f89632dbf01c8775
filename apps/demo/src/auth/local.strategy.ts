import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { Strategy } from 'passport-local';
import type { User } from './user.entity.js';
import { UsersService } from './users.service.js';

@Injectable()
export class LocalStrategy extends PassportStrategy(Strategy) {
  constructor(private readonly users: UsersService) {
    super({ usernameField: 'email' });
  }

  /** A JSON body may hold numbers where a form has text. */
  validate(email: string | number, password: string | number): Promise<User | null> {
    return this.users.authenticate(String(email), String(password));
  }
}
