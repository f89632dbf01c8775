// Compares the built declarations with etc/nest-belong.api.md, or rewrites it with --update.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { exitCodeOf, readJson, ROOT } from './commands.js';

const update = process.argv.includes('--update');
const work = join(ROOT, 'dist/api');
const entry = join(work, 'index.d.ts');

// API Extractor takes one entry point, so each of ours becomes a namespace of a single one.
const namespaces = Object.entries(readJson(ROOT, 'package.json').exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => {
    const name = path === '.' ? 'root' : path.slice(2);
    return `import * as ${name} from '${join('../..', target.import.default)}';\nexport { ${name} };\n`;
  });
mkdirSync(work, { recursive: true });
writeFileSync(entry, namespaces.join(''));

const config = ExtractorConfig.prepare({
  packageJsonFullPath: join(ROOT, 'package.json'),
  configObject: {
    projectFolder: ROOT,
    mainEntryPointFilePath: entry,
    newlineKind: 'lf',
    compiler: {
      overrideTsconfig: {
        compilerOptions: { target: 'ES2023', module: 'nodenext', types: ['node'], strict: true },
        files: [entry],
      },
    },
    apiReport: {
      enabled: true,
      reportFileName: 'nest-belong',
      reportFolder: join(ROOT, 'etc'),
      reportTempFolder: work,
      // A type that a public signature mentions is public too, exported or not.
      includeForgottenExports: true,
    },
    messages: {
      compilerMessageReporting: { default: { logLevel: 'error' } },
      extractorMessageReporting: { default: { logLevel: 'none' } },
      tsdocMessageReporting: { default: { logLevel: 'none' } },
    },
  },
});

const { errorCount, apiReportChanged } = Extractor.invoke(config, {
  localBuild: update,
  messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
});

if (apiReportChanged && !update) {
  const reports = ['etc/nest-belong.api.md', 'dist/api/nest-belong.api.md'];
  await exitCodeOf('git', ['--no-pager', 'diff', '--no-index', ...reports]);
  console.error('The public API changed. If you meant it, run `npm run api:update` and commit.');
  process.exit(1);
}
if (errorCount > 0) process.exit(1);
console.log(`etc/nest-belong.api.md ${apiReportChanged ? 'was updated' : 'is up to date'}.`);
