import { Length } from 'class-validator';
import { IsEmailAddress, IsText } from '../web/fields.js';

export class SignUpForm {
  @IsText('Your name', 60)
  name!: string;

  @IsEmailAddress()
  email!: string;

  @Length(8, 200, { message: 'Choose a password of 8 to 200 characters.' })
  password!: string;
}
