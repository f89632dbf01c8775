import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { ActorService, MembershipService, PlayerService, type Ref } from 'nest-belong';
import QRCode from 'qrcode';
import { Repository } from 'typeorm';
import { hasCode } from '../web/problems.js';
import { Fair } from './fair.entity.js';

@Injectable()
export class FairsService {
  constructor(
    @InjectRepository(Fair) private readonly fairs: Repository<Fair>,
    private readonly actors: ActorService,
    private readonly memberships: MembershipService<'visitor'>,
    private readonly players: PlayerService,
  ) {}

  /** Each fair with the QR code that joins it. */
  async posters(origin: string) {
    const actor = await this.actors.current();
    const poster = async (fair: Fair) => ({
      fair,
      qrCode: await qrCodeOf(`${origin}/join/${fair.id}`),
      hasJoined: actor !== null && (await this.memberships.isMember(fair, actor)),
    });
    return Promise.all((await this.fairs.find()).map(poster));
  }

  /** Joining again changes the nickname. A guest is known by it all over the market. */
  async join(fair: Fair, nickname: string): Promise<void> {
    const actor = await this.actors.currentOrCreate();
    if (actor.type === 'player') await this.players.update(actor, { name: nickname });
    const metadata = { nickname };
    try {
      await this.memberships.add(fair, actor, 'visitor', { metadata });
    } catch (error) {
      if (!hasCode(error, 'ALREADY_MEMBER')) throw error;
      await this.memberships.update(fair, actor, { metadata });
    }
  }

  async leave(fair: Fair, visitor: Ref): Promise<void> {
    await this.memberships.remove(fair, visitor);
  }

  async visitors(fair: Fair) {
    const { items } = await this.memberships.members(fair, { order: 'newest' });
    return { latest: items, count: await this.memberships.count({ group: fair }) };
  }
}

async function qrCodeOf(url: string): Promise<string> {
  const svg = await QRCode.toString(url, { type: 'svg', margin: 2 });
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}
