import { randomBytes } from 'node:crypto';
import type { MigrationInterface, QueryRunner } from 'typeorm';

export class CreateMarket1797724900000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE users (
        id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
        email text NOT NULL CONSTRAINT users_email_key UNIQUE,
        name text NOT NULL,
        "passwordHash" text NOT NULL
      );
      CREATE TABLE shops (id text PRIMARY KEY, name text NOT NULL, craft text NOT NULL);
      CREATE TABLE fairs (id text PRIMARY KEY, name text NOT NULL, description text NOT NULL);
      CREATE TABLE listings (
        id serial PRIMARY KEY,
        title text NOT NULL,
        description text NOT NULL,
        picture text NOT NULL,
        price numeric(7, 2) NOT NULL
      );

      CREATE TABLE favorites (
        id serial PRIMARY KEY,
        "shopId" text NOT NULL
          CONSTRAINT favorites_shop_fkey REFERENCES shops ON DELETE CASCADE,
        "userId" uuid,
        "playerId" uuid,
        CONSTRAINT belong_one_owner_check CHECK ("userId" IS NULL OR "playerId" IS NULL)
      );
      CREATE UNIQUE INDEX "IDX_4e07a5548b54e2eb6676632776" ON favorites ("userId", "shopId");
      CREATE UNIQUE INDEX "IDX_c21ecb7c83d91a40ab81ad02b2" ON favorites ("playerId", "shopId");

      -- The table that connect-pg-simple expects.
      CREATE TABLE sessions (sid text PRIMARY KEY, sess json NOT NULL, expire timestamptz NOT NULL);
      CREATE INDEX sessions_expire_idx ON sessions (expire);
      CREATE TABLE session_secret (value text NOT NULL);
    `);
    await runner.query('INSERT INTO session_secret VALUES ($1)', [randomBytes(32).toString('hex')]);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(
      'DROP TABLE session_secret, sessions, favorites, listings, fairs, shops, users',
    );
  }
}
