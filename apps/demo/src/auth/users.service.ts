import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { QueryFailedError, Repository } from 'typeorm';
import { cleanEmail } from '../web/fields.js';
import { FormException } from '../web/form.decorator.js';
import { hashPassword, verifyPassword } from './passwords.js';
import type { SignUpForm } from './sign-up.form.js';
import { User } from './user.entity.js';

const UNIQUE_VIOLATION = '23505';

@Injectable()
export class UsersService {
  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  async create({ name, email, password }: SignUpForm): Promise<User> {
    const passwordHash = await hashPassword(password);
    try {
      await this.users.insert({ name, email, passwordHash });
    } catch (error) {
      if (!isDuplicate(error)) throw error;
      throw new FormException({ email: 'This address has an account already. Sign in instead.' });
    }
    return this.users.findOneByOrFail({ email });
  }

  findById(id: string): Promise<User | null> {
    return this.users.findOneBy({ id });
  }

  findByEmail(email: string): Promise<User | null> {
    return this.users.findOneBy({ email: cleanEmail(email) });
  }

  /** The user, if the password is theirs. */
  async authenticate(email: string, password: string): Promise<User | null> {
    const where = { email: cleanEmail(email) };
    const found = await this.users.findOne({ where, select: { id: true, passwordHash: true } });
    const matches = await verifyPassword(password, found?.passwordHash);
    return found && matches ? this.findById(found.id) : null;
  }
}

function isDuplicate(error: unknown): boolean {
  return error instanceof QueryFailedError && 'code' in error && error.code === UNIQUE_VIOLATION;
}
