import { readJson, ROOT } from './commands.js';

const { peerDependencies } = readJson(ROOT, 'package.json');

/** Packages that are released together with `@nestjs/core`. */
const WITH_CORE = ['@nestjs/platform-express', '@nestjs/platform-fastify', '@nestjs/testing'];

function peers(choose) {
  const versions = Object.fromEntries(
    Object.entries(peerDependencies).map(([name, range]) => [name, choose(range.split(' || '))]),
  );
  for (const name of WITH_CORE) versions[name] = versions['@nestjs/core'];
  return versions;
}

const lowest = (range) => range.replace('^', '');

/** Both ends of both lines that `peerDependencies` allows. The checks install these. */
export const VERSIONS = {
  nest11: { lowest: peers((all) => lowest(all[0])), latest: peers((all) => all[0]) },
  nest12: { lowest: peers((all) => lowest(all.at(-1))), latest: peers((all) => all.at(-1)) },
};
