import { expect, test } from 'vitest';
import { reportedUsage } from './usage.ts';

test.each([
  [{ prompt_tokens: 3, completion_tokens: 4 }, [3, 4]],
  [{ prompt_tokens: 3, completion_tokens: 4, total_tokens: 50 }, [3, 47]],
  [{ total_tokens: 9 }, [9, 0]],
  [{ prompt_tokens: -5, completion_tokens: 1e30, total_tokens: '7' }, undefined],
  [{ input_tokens: 3, input_tokens_details: { cached_tokens: 2 }, output_tokens: 4 }, [3, 4]],
  [{ input_tokens: 3, cache_read_input_tokens: 10, cache_creation_input_tokens: 20, output_tokens: 4 }, [33, 4]],
  [{}, undefined],
])('the usage %j counts as %j', (usage, expected) => {
  const counted = reportedUsage(usage);
  expect(counted && [counted.prompt, counted.completion]).toEqual(expected);
});
