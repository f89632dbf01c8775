import { Injectable, NotFoundException, Param, type PipeTransform } from '@nestjs/common';
import type { EntityClass } from 'nest-belong';
import { EntityManager } from 'typeorm';

/** Makes a decorator that loads the row whose id is in a route parameter, or answers 404. */
export function rowParam(entity: EntityClass<{ id: string | number }>, idPattern: RegExp) {
  @Injectable()
  class RowPipe implements PipeTransform<string> {
    constructor(private readonly manager: EntityManager) {}

    async transform(id: string) {
      const row = idPattern.test(id) && (await this.manager.findOneBy(entity, { id }));
      if (!row) throw new NotFoundException();
      return row;
    }
  }
  return (name = 'id') => Param(name, RowPipe);
}
