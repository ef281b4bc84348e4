import { asArray, asObject, type JsonObject } from '../json.ts';
import type { ApisixObject, ObjectType } from './objects.ts';
import { type Answer, jsonOf, unusable } from './transport.ts';

// How the Admin API lists objects in etcd mode.

export function isStreamOff(answer: Answer): boolean {
  return answer.status === 400 && /stream mode/.test(String(jsonOf(answer).error_msg));
}

/** Throws unless the answer is a list, or one of the ways in which APISIX says that there is none. */
export function entriesIn(answer: Answer, path: string): JsonObject[] {
  const { list, message } = jsonOf(answer);
  if (answer.status === 200 && list !== undefined)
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
