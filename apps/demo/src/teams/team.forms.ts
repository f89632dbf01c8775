import { IsNotEmpty, IsUUID, Matches } from 'class-validator';
import { LISTING_ID } from '../listings/listing-param.decorator.js';
import { IsEmailAddress, IsText } from '../web/fields.js';

export class TeamForm {
  @IsText('The team’s name', 60)
  name!: string;
}

export class RoleForm {
  /** The suite checks that it is a role, and one that the actor may grant. */
  @IsNotEmpty({ message: 'Choose a role.' })
  role!: string;
}

export class InviteForm extends RoleForm {
  @IsEmailAddress()
  email!: string;
}

export class TransferForm {
  @IsUUID('all', { message: 'Choose the new owner.' })
  userId!: string;
}

export class ShareForm {
  @Matches(LISTING_ID, { message: 'Choose a listing.' })
  listingId!: string;
}
