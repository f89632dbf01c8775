import * as fs from 'node:fs';
import { join } from 'node:path';
import { onExit } from 'signal-exit';
import { ROOT } from './commands.js';
import { Cluster, diskDirectory, serverCanReach } from './postgres.js';

const DATA = join(ROOT, '.data');
const USERS = join(DATA, 'processes');

/** `.data/postgres`, which is a link when the server's account cannot get into the checkout. */
function dataDirectory() {
  const directory = join(DATA, 'postgres');
  if (!fs.existsSync(directory)) {
    fs.rmSync(directory, { force: true });
    if (serverCanReach(DATA)) fs.mkdirSync(directory);
    else fs.symlinkSync(diskDirectory('nest-belong-demo-'), directory);
  }
  return fs.realpathSync(directory);
}

function isAlive(pid) {
  try {
    return process.kill(Number(pid), 0);
  } catch {
    return false;
  }
}

/** The demo and `npm run prune` share one server: the first starts it, and the last stops it. */
export async function openDemoDatabase() {
  fs.mkdirSync(USERS, { recursive: true });
  const cluster = await Cluster.at(dataDirectory());
  const mark = join(USERS, String(process.pid));
  fs.writeFileSync(mark, '');
  onExit(() => {
    fs.rmSync(mark, { force: true });
    const others = fs.existsSync(USERS) ? fs.readdirSync(USERS) : [];
    if (!others.some(isAlive)) {
      cluster.stop();
      for (const dead of others) fs.rmSync(join(USERS, dead), { force: true });
    }
    cluster.dispose();
  });
  if (!cluster.running) await cluster.start();
  return { url: cluster.url };
}
