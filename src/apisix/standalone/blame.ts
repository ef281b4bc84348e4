import { type Change, type Held, isWrite, type Refusal } from '../admin-client.ts';
import { type Section, sectionOf, typesIn } from '../document.ts';
import { objectKey } from '../objects.ts';
import { refusalsOf } from '../refusals.ts';
import type { Transport } from '../transport.ts';
import { canValidate, validate } from '../validate.ts';

/** Finds the changes that a standalone gateway refused a push for, since its answer does not name them. */
export async function blame(
  transport: Transport,
  changes: Change[],
  sent: Section[],
  held: Held,
): Promise<Map<Change, Refusal>> {
  const writes = changes.filter(isWrite);
  const faults = await validate(transport, writes.filter(canValidate));
  if (faults.size > 0) return refusalsOf(faults);

  // A section is sent whole, so the fault may be in what another writer put there. Other sections can still go out.
  const resent = sent.flatMap(typesIn).flatMap((type) => [...held(type)].filter(canValidate));
  const [stored] = (await validate(transport, resent)).keys();
  const unchecked = stored ? [] : writes.filter((item) => !canValidate(item));
  const message = stored
    ? `the gateway refuses ${objectKey(stored.type, stored.id)}, which it already holds; correct or remove that`
    : 'the gateway refused a push, and does not say for which object; see its error log';
  const suspects = changes.filter(({ type }) => !stored || sectionOf(type) === sectionOf(stored.type));
  if (suspects.length === 0) throw new Error(message);
  return new Map((unchecked.length > 0 ? unchecked : suspects).map((change) => [change, { message, retry: 'soon' }]));
}
