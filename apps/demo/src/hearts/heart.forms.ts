import { IsIn, IsOptional, Matches } from 'class-validator';
import { LISTING_ID } from '../listings/listing-param.decorator.js';
import { IsText } from '../web/fields.js';

export class HeartForm {
  @IsText('The note', 200, { optional: true })
  note = '';

  /** Empty for unsorted. The suite checks that it is the visitor's own. */
  @IsOptional()
  collection?: string;
}

export class ReorderForm {
  @IsIn(['before', 'after'], { message: 'Say whether it goes before or after.' })
  side!: 'before' | 'after';

  @Matches(LISTING_ID, { message: 'Say which listing it goes beside.' })
  neighbor!: string;
}

export class CollectionForm {
  @IsText('The name', 60)
  name!: string;

  /** Empty for the top level. */
  @IsOptional()
  parent?: string;
}
