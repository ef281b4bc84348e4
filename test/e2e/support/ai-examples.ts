import { cpSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import OpenAI from 'openai';
import { expect, onTestFinished } from 'vitest';
import { startProvider } from '../../../src/ai/testing/provider.ts';
import { freePort } from './index.ts';
import { makeOperator, type OperatorOptions, REPOSITORY } from './operator.ts';

export const CHAT = { model: 'chat', messages: [] };

/** An AI gateway that serves examples/ai, pointed at `baseURL` or else at a provider on loopback. */
export async function serveExamples({ args = [], baseURL, ...options }: OperatorOptions & { baseURL?: string } = {}) {
  const provider = await startProvider();
  const folder = mkdtempSync(join(tmpdir(), 'ai-'));
  cpSync(join(REPOSITORY, 'examples/ai'), folder, { recursive: true });
  const edit = (file: string, from: string, to: string) => {
    const before = readFileSync(join(folder, file), 'utf8');
    expect(before).toContain(from);
    writeFileSync(join(folder, file), before.replace(from, to));
  };
  edit('model.yaml', 'https://api.example.com/v1', baseURL ?? provider.baseURL);

  const listen = `127.0.0.1:${await freePort()}`;
  const process = await makeOperator({
    ...options,
    command: 'ai-gateway',
    args: ['--from', folder, '--listen', listen, ...args],
  });
  onTestFinished(async () => {
    await process.stop();
    provider.close();
  });
  await process.start();
  const openai = new OpenAI({ baseURL: `http://${listen}/v1`, apiKey: 'replace-with-a-random-key', maxRetries: 0 });
  const status = () =>
    openai.chat.completions.create(CHAT).then(
      () => 200,
      (error) => error.status,
    );
  return { provider, folder, edit, process, openai, status };
}
