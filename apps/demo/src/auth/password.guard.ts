import { Injectable } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { FormException } from '../web/form.decorator.js';

/** Checks the sign-in form. A wrong password goes back to the form. */
@Injectable()
export class PasswordGuard extends AuthGuard('local') {
  override handleRequest<T>(error: Error | null, user: T | false): T {
    if (error) throw error;
    if (user) return user;
    throw new FormException({ password: 'That address and password do not match an account.' });
  }
}
