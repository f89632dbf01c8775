// The app without the suite. This process never loads nest-belong.
import {
  Controller,
  ForbiddenException,
  Get,
  NotFoundException,
  Param,
  ParseIntPipe,
  Req,
} from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { Entity, Repository } from 'typeorm';
import { NoteColumns } from './note-columns.js';
import { ORM, serve, type BenchRequest } from './serve.js';

@Entity('note')
class Note extends NoteColumns {}

@Controller()
class PlainController {
  constructor(@InjectRepository(Note) private readonly notes: Repository<Note>) {}

  @Get('notes/:id')
  async note(@Param('id', ParseIntPipe) id: number, @Req() { user }: BenchRequest) {
    const note = await this.notes.findOneBy({ id });
    if (!note) throw new NotFoundException();
    if (note.userId !== user?.id) throw new ForbiddenException();
    return { id: note.title };
  }
}

await serve({
  imports: [TypeOrmModule.forRoot({ ...ORM, entities: [Note] }), TypeOrmModule.forFeature([Note])],
  controllers: [PlainController],
});
