import { Module, type DynamicModule } from '@nestjs/common';
import { asAsync } from '../../../core/src/index.js';
import { HTTP_STATICS, httpModule, type HttpAsyncOptions } from '../http-module.js';
import {
  BILLING_HTTP_SETTINGS,
  resolveBillingHttpOptions,
  type BillingHttpOptions,
} from './billing-http.options.js';
import { PlansController } from './plans.controller.js';
import { SelfService } from './self-service.js';
import { SubscriptionsController } from './subscriptions.controller.js';
import { WorkspaceBillingController } from './workspace-billing.controller.js';

/** REST routes for plans and a workspace's billing. Needs `BillingModule` and `WorkspaceModule`. */
@Module({})
export class BillingHttpModule {
  static forRoot(options?: BillingHttpOptions): DynamicModule {
    return this.forRootAsync(asAsync(options, HTTP_STATICS));
  }

  static forRootAsync(options: HttpAsyncOptions<BillingHttpOptions>): DynamicModule {
    return httpModule({
      module: BillingHttpModule,
      defaultPrefix: 'billing',
      options,
      token: BILLING_HTTP_SETTINGS,
      resolve: resolveBillingHttpOptions,
      controllers: [PlansController, SubscriptionsController, WorkspaceBillingController],
      providers: [SelfService],
    });
  }
}
