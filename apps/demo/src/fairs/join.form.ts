import { IsText } from '../web/fields.js';

export class JoinForm {
  @IsText('Your nickname', 40)
  nickname!: string;
}
