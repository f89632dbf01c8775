import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import { IsBoolean, IsIn, IsInt, IsString, Min, ValidateIf } from 'class-validator';
import { PageQueryDto } from '../common.dto.js';

/** Unlike `@IsOptional()`, it does not let null through. */
const IfGiven = () => ValidateIf((_, value) => value !== undefined);

export class OrderDto {
  @ApiProperty({ description: "The plan's slug.", example: 'pro' })
  @IsString()
  plan!: string;

  @ApiPropertyOptional({ minimum: 1 })
  @IfGiven()
  @IsInt()
  @Min(1)
  quantity?: number;
}

export class ChangeOrderDto extends PartialType(OrderDto, { skipNullProperties: false }) {}

export class CancelSubscriptionDto {
  @ApiPropertyOptional({ description: 'By default it lasts to the end of its period.' })
  @IfGiven()
  @IsBoolean()
  immediately?: boolean;
}

export class SubscriptionsQueryDto extends PageQueryDto {
  @ApiPropertyOptional({ enum: ['ended'] })
  @IfGiven()
  @IsIn(['ended'])
  include?: 'ended';
}
