import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, machine, totalmem, type } from 'node:os';
import { onServer } from '../harness/database.js';

const PACKAGES = ['@nestjs/core', 'express', 'typeorm', 'pg', 'better-auth', 'autocannon'];
const POSTGRES_SETTINGS = ['shared_buffers', 'work_mem', 'fsync', 'synchronous_commit', 'jit'];

export interface Environment {
  date: string;
  cpu: string;
  cores: number;
  memoryGb: number;
  system: string;
  /** Over the minute before the run. */
  loadAverage: number;
  versions: Record<string, string>;
  postgres: Record<string, string>;
}

/** From the repository's root, where the app runs. Not every package exports its manifest. */
function versionIn(directory: string): string {
  const manifest = readFileSync(`${directory}/package.json`, 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

export async function environment(): Promise<Environment> {
  const all = await onServer<{ name: string; setting: string }>('SHOW ALL');
  const setting = (name: string) => all.find((row) => row.name === name)!.setting;
  return {
    date: new Date().toISOString(),
    cpu: cpus()[0]?.model.trim() ?? 'Unknown processor',
    cores: availableParallelism(),
    memoryGb: Math.round(totalmem() / 2 ** 30),
    system: `${type()} ${machine()}`,
    loadAverage: loadavg()[0]!,
    versions: {
      'nest-belong': versionIn('.'),
      'Node.js': process.versions.node,
      PostgreSQL: setting('server_version'),
      ...Object.fromEntries(PACKAGES.map((name) => [name, versionIn(`node_modules/${name}`)])),
    },
    postgres: Object.fromEntries(POSTGRES_SETTINGS.map((name) => [name, setting(name)])),
  };
}
