import { expect, test } from 'vitest';
import type { Resource } from '../api/objects.ts';
import { CONDITIONS } from './conditions.ts';
import type { Readiness } from './readiness.ts';

const READY: Readiness = { invalid: false };
const BROKEN: Readiness = { invalid: false, fault: { reason: 'BackendNotFound', message: 'create it' } };
const fresh = (): Resource => ({ kind: 'ApisixRoute', metadata: { name: 'a', namespace: 'b', generation: 1 } });
const said = ({ status }: Resource) => status?.conditions?.map(({ type, status }) => `${type} ${status}`);

/** Lets an installation report at this second, and says whether it wrote. */
function report(resource: Resource, installation: string, readiness: Readiness | undefined, second = 0): boolean {
  const status = CONDITIONS.next(resource, readiness, { installation, now: new Date(second * 1000) });
  resource.status = { ...resource.status, ...status };
  return status !== undefined;
}

test('installations that disagree write once each, to their own conditions, whoever is first with an edit', () => {
  const resource = fresh();
  const round = () => [report(resource, 'green', BROKEN), report(resource, 'blue', READY)];
  report(resource, 'blue', READY);
  expect([round(), round()].flat()).toEqual([true, false, false, false]);
  resource.metadata.generation = 2;
  expect([round(), round()].flat()).toEqual([true, true, false, false]);
  expect(said(resource)).toEqual(['Accepted True', 'Ready True', 'Installation True', 'green.Ready False']);
  expect(CONDITIONS.ready(resource, 'green')).toMatchObject({ reason: 'BackendNotFound', current: true });

  report(resource, 'blue', undefined);
  expect(said(resource)).toEqual(['green.Ready False']);
  report(resource, 'green', BROKEN);
  expect(said(resource)).toEqual(['Accepted True', 'Ready False', 'Stalled True', 'Installation True']);
});

test('a holder that leaves a generation unanswered for a minute is succeeded', () => {
  const resource = fresh();
  report(resource, 'gone', READY);
  report(resource, 'new', READY);
  expect(report(resource, 'new', READY, 1000)).toBe(false);
  resource.metadata.generation = 2;
  report(resource, 'new', READY, 1000);
  expect(CONDITIONS.dueIn(resource, { installation: 'new', now: new Date(1_010_000) })).toBe(50_000);
  expect([report(resource, 'new', READY, 1059), report(resource, 'new', READY, 1060)]).toEqual([false, true]);
  expect(resource.status?.conditions?.at(-1)).toMatchObject({ type: 'Installation', message: 'new' });
});

test('what an earlier release wrote is not rewritten for want of a name', () => {
  const resource = fresh();
  report(resource, 'apisix', READY);
  resource.status?.conditions?.pop();
  expect([report(resource, 'apisix', READY), report(resource, 'apisix', BROKEN)]).toEqual([false, true]);
});

test("taking a status back leaves what the resource's next controller has written", () => {
  const resource = fresh();
  report(resource, 'apisix', READY);
  resource.metadata.generation = 2;
  resource.status?.conditions?.splice(0, 1, { type: 'Accepted', status: 'True', observedGeneration: 2 });
  report(resource, 'apisix', undefined);
  expect(said(resource)).toEqual(['Accepted True']);
});
