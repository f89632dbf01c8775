import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import { IsOptional, IsString } from 'class-validator';
import { PageQueryDto } from '../common.dto.js';

const PARENT_ID = { type: String, format: 'uuid', nullable: true } as const;

export class CollectionDto {
  @ApiProperty({ format: 'uuid' })
  id!: string;

  @ApiProperty(PARENT_ID)
  parentId!: string | null;

  @ApiProperty()
  name!: string;

  @ApiProperty({ type: String, nullable: true })
  description!: string | null;

  @ApiProperty({ type: 'integer', description: 'The saves directly in it.' })
  saveCount!: number;

  @ApiProperty()
  createdAt!: Date;

  @ApiProperty()
  updatedAt!: Date;
}

export class CollectionNodeDto extends CollectionDto {
  @ApiProperty({ type: 'integer', description: 'The saves in it and below it.' })
  totalSaveCount!: number;

  @ApiProperty({ type: () => [CollectionNodeDto] })
  children!: CollectionNodeDto[];
}

export class CollectionListDto extends PageQueryDto {
  @ApiPropertyOptional({ description: 'The id of a collection, or `none` for the roots.' })
  @IsOptional()
  @IsString()
  parent?: string;
}

export class CreateCollectionDto {
  @ApiProperty({ example: 'Gift ideas' })
  @IsString()
  name!: string;

  @ApiPropertyOptional({ type: String, nullable: true })
  @IsOptional()
  @IsString()
  description?: string | null;

  @ApiPropertyOptional(PARENT_ID)
  @IsOptional()
  @IsString()
  parentId?: string | null;
}

export class UpdateCollectionDto extends PartialType(CreateCollectionDto) {}
