import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import type { ApisixObject, ObjectType } from '../objects.ts';
import { type Answer, jsonOf, unusable } from '../transport.ts';

// How the Admin API lists objects in etcd mode.

const CONSUMER_KEY = /\/consumers\/([^/]+)(\/credentials\/[^/]+)?$/;

export function isStreamOff(answer: Answer): boolean {
  return answer.status === 400 && /stream mode/.test(String(jsonOf(answer).error_msg));
}

/** Throws unless the answer is a list, or one of the ways in which APISIX says that there is none. */
export function entriesIn(answer: Answer, path: string): JsonObject[] {
  const { list, message } = jsonOf(answer);
  // Some releases write an empty list as `{}`.
  if (answer.status === 200 && (Array.isArray(list) || JSON.stringify(list) === '{}'))
    return asArray(list)
      .map(asObject)
      .filter(({ value }) => value);
  const empty = answer.status === 404 && message === 'Key not found';
  const unlisted = path === 'stream_routes' ? isStreamOff(answer) : path === 'plugin_metadata' && answer.status === 400;
  if (empty || unlisted) return [];
  throw unusable(answer, `a list of ${path}`);
}

export function idOf({ key }: JsonObject): string {
  return String(key).slice(String(key).lastIndexOf('/') + 1);
}

/** `username` is that of a credential's consumer. */
export function objectOf(type: ObjectType, entry: JsonObject, username?: string): ApisixObject {
  const { id: _id, create_time, update_time, ...body } = asObject(entry.value);
  if (type === 'consumers') body.username = undefined;
  return { type, id: username ? `${username}/credentials/${idOf(entry)}` : idOf(entry), body };
}

/**
 * `GET credentials` lists all that etcd has under `consumers/`. Gives the credentials of these consumers, or undefined
 * unless every one of the consumers is there too, as a list that lacks one is of some other kind.
 */
export function credentialsIn(answer: Answer, usernames: ReadonlySet<string>): ApisixObject[] | undefined {
  const missing = new Set(usernames);
  const credentials: ApisixObject[] = [];
  for (const entry of answer.status === 200 ? asArray(jsonOf(answer).list).map(asObject) : []) {
    const [, username = '', isCredential] = CONSUMER_KEY.exec(String(entry.key)) ?? [];
    if (!isCredential) missing.delete(username);
    else if (entry.value && usernames.has(username)) credentials.push(objectOf('credentials', entry, username));
  }
  return missing.size === 0 ? credentials : undefined;
}
