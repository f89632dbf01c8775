import { Controller, Get, Param } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { PlanService } from '../../../billing/src/index.js';
import type { Page } from '../../../core/src/index.js';
import { ApiPage, PageQueryDto } from '../common.dto.js';
import { ValidQuery } from '../validation.js';
import { PlanDto, planDto } from './billing-responses.dto.js';
import { SelfService } from './self-service.js';

@ApiTags('billing')
@Controller()
export class PlansController {
  constructor(
    private readonly plans: PlanService,
    private readonly own: SelfService,
  ) {}

  @Get('plans')
  @ApiOperation({ summary: 'List the plans on offer to workspaces, the cheapest first' })
  @ApiPage(PlanDto)
  async list(@ValidQuery(PageQueryDto) query: PageQueryDto): Promise<Page<PlanDto>> {
    const page = await this.plans.list({ ...query, holderType: 'workspace' });
    return { ...page, items: page.items.map(planDto) };
  }

  @Get('plans/:slug')
  @ApiOperation({ summary: 'Get a plan' })
  @ApiOkResponse({ type: PlanDto })
  async get(@Param('slug') slug: string): Promise<PlanDto> {
    return planDto(await this.own.plan(slug));
  }
}
