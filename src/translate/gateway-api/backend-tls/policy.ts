import type { Resource } from '../../../api/objects.ts';
import type { Scope } from '../../shared/scope.ts';

export function translateBackendTlsPolicy(_root: Scope, _policy: Resource): void {}
