import { IsNotEmpty } from 'class-validator';

export class DeleteAccountForm {
  @IsNotEmpty({ message: 'Enter your password.' })
  password!: string;
}
