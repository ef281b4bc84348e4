import type { Resource } from '../../../api/objects.ts';
import type { Scope } from '../../shared/scope.ts';

export function translateStreamRoute(_root: Scope, _route: Resource): void {}
