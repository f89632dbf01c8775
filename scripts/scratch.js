import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onExit } from 'signal-exit';

/** A directory outside the checkout, deleted when this process ends. */
export function scratchDirectory(name) {
  const directory = mkdtempSync(join(tmpdir(), `belong-${name}-`));
  onExit(() => rmSync(directory, { recursive: true, force: true }), { alwaysLast: true });
  return directory;
}
