// The app with better-auth, called through `auth.api`. The argument `cookie-cache` turns that on.
import type { ServerResponse } from 'node:http';
import {
  Controller,
  ForbiddenException,
  Get,
  Param,
  Post,
  Req,
  Res,
  UnauthorizedException,
} from '@nestjs/common';
import { betterAuth, type BetterAuthOptions } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { fromNodeHeaders } from 'better-auth/node';
import { anonymous, organization } from 'better-auth/plugins';
import pg from 'pg';
import { POOL, serve, type BenchRequest } from './serve.js';

// The variable would overrule the option below.
delete process.env.BETTER_AUTH_TELEMETRY;

const options = {
  database: new pg.Pool({ connectionString: process.env.DATABASE_URL, ...POOL }),
  baseURL: 'http://127.0.0.1',
  secret: 'Only for the benchmark: vQ7tK2xLm9RbZ4wYc8NfH3sJ6dPgE1aU',
  plugins: [anonymous(), organization()],
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  // Off by default. It reads a session and its user in one statement, not two.
  advanced: { database: { joins: true } },
  // Longer than any run, so that no request misses the cache.
  session: { cookieCache: { enabled: process.argv.includes('cookie-cache'), maxAge: 86_400 } },
} satisfies BetterAuthOptions;

await (await getMigrations(options)).runMigrations();
const auth = betterAuth(options);

@Controller()
class PeerController {
  @Get('me')
  async me(@Req() request: BenchRequest) {
    const session = await auth.api.getSession({ headers: fromNodeHeaders(request.headers) });
    if (!session) throw new UnauthorizedException();
    return { id: session.user.id };
  }

  @Post('guests')
  async guest(@Req() request: BenchRequest, @Res({ passthrough: true }) reply: ServerResponse) {
    const { headers, response } = await auth.api.signInAnonymous({
      headers: fromNodeHeaders(request.headers),
      returnHeaders: true,
    });
    reply.setHeader('set-cookie', headers.getSetCookie());
    return { id: response.user.id };
  }

  @Get('workspaces/:id')
  async workspace(@Param('id') organizationId: string, @Req() request: BenchRequest) {
    const { success } = await auth.api.hasPermission({
      headers: fromNodeHeaders(request.headers),
      body: { organizationId, permissions: { organization: ['update'] } },
    });
    if (!success) throw new ForbiddenException();
    return { id: organizationId };
  }

  /** Hands out the cache's cookie. It is called before the measuring starts. */
  @Get('cookie-cache')
  async cache(@Req() request: BenchRequest, @Res({ passthrough: true }) reply: ServerResponse) {
    const { headers } = await auth.api.getSession({
      headers: fromNodeHeaders(request.headers),
      returnHeaders: true,
    });
    reply.setHeader('set-cookie', headers.getSetCookie());
    return {};
  }
}

await serve({ controllers: [PeerController] });
