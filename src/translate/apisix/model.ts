import { modelSpec } from '../../api/model.ts';
import { asObject, asText } from '../../lib/json.ts';
import { lacksKey, readSecret } from '../shared/references.ts';
import type { Scope } from '../shared/scope.ts';

/** The AI gateway reads a model itself, so this makes no object and only finds its problems. */
export function translateModel(scope: Scope, input: unknown): void {
  const spec = scope.parse(modelSpec, input);
  // An invalid model holds its name too, so that no other answers in its place.
  const name = asText(asObject(input).name) || scope.metadata.name;
  scope.at('name').claim(`model ${name}`, `the model name ${name}`);
  for (const [index, { secretKeyRef }] of (spec?.keys ?? []).entries()) {
    const reference = scope.at('keys', index, 'secretKeyRef');
    const secret = readSecret(reference, secretKeyRef.name);
    if (secret && !secret.data[secretKeyRef.key]?.trim?.()) lacksKey(reference, secret, secretKeyRef.key);
  }
}
