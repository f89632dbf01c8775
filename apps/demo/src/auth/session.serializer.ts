import { Injectable } from '@nestjs/common';
import { PassportSerializer } from '@nestjs/passport';
import type { User } from './user.entity.js';
import { UsersService } from './users.service.js';

type Done<T> = (error: unknown, value?: T) => void;

/** A session holds only the id, so a deleted account is signed out on every browser. */
@Injectable()
export class SessionSerializer extends PassportSerializer {
  constructor(private readonly users: UsersService) {
    super();
  }

  serializeUser(user: User, done: Done<string>): void {
    done(null, user.id);
  }

  deserializeUser(id: string, done: Done<User | null>): void {
    this.users.findById(id).then((user) => done(null, user), done);
  }
}
