import { type Body, CREDENTIAL_PLUGINS, type ObjectType, objectKey, UNKNOWN_AUTH } from '../apisix/objects.ts';
import { nearest } from '../lib/did-you-mean.ts';
import { asObject } from '../lib/json.ts';

// By name, so that custom plugins and those of later releases count too.
const AUTHENTICATES = /auth|openid|oidc|saml|jw[te]|ldap|rbac|sso/i;
const RESTRICTS =
  /restrict|acl\b|allowlist|whitelist|blocker|waf|csrf|guard|moderation|validat|^opa$|^(fault-injection|workflow)$/i;
const OFTEN_MISSPELT = [
  ...CREDENTIAL_PLUGINS.keys(),
  'forward-auth',
  'openid-connect',
  'ip-restriction',
  'consumer-restriction',
];

export function isAccessControl(plugin: string): boolean {
  return AUTHENTICATES.test(plugin) || RESTRICTS.test(plugin) || nearest(plugin, OFTEN_MISSPELT) !== undefined;
}

/** Gives the body of a shared plugin set by its key, or undefined if it cannot be read. */
type Resolve = (key: string) => Body | undefined;

function sharedSetOf(body: Body): string | undefined {
  if (body.plugin_config_id) return objectKey('plugin_configs', String(body.plugin_config_id));
  return body.group_id ? objectKey('consumer_groups', String(body.group_id)) : undefined;
}

function protectionsOf(type: ObjectType, body: Body, shared: Body | undefined): string[] {
  const holdsCredentials = type === 'consumers' || type === 'credentials';
  const plugins = Object.entries({ ...shared?.plugins, ...body.plugins })
    .filter(([name, config]) => isAccessControl(name) && asObject(config?._meta).disable !== true)
    .filter(([name]) => !(holdsCredentials && CREDENTIAL_PLUGINS.has(name)))
    .map(([name]) => name);
  return [
    ...plugins,
    ...(body.remote_addrs ? ['client addresses'] : []),
    ...(type === 'ssls' && body.client ? ['client certificates'] : []),
  ];
}

/** Whether an earlier version may stand in for one that failed: it must lack none of the latter's access control. */
export function protectsAsWell(type: ObjectType, earlier: Body, failed: Body, wanted: Resolve, live: Resolve): boolean {
  const [earlierSet, failedSet] = [sharedSetOf(earlier), sharedSetOf(failed)];
  // A set that both use is judged on its own.
  const differs = earlierSet !== failedSet;
  const added = differs && failedSet ? wanted(failedSet) : undefined;
  if (differs && failedSet && !added) return false;
  const present = protectionsOf(type, earlier, earlierSet ? live(earlierSet) : undefined);
  return protectionsOf(type, failed, added).every((needed) =>
    needed === UNKNOWN_AUTH ? present.some((one) => AUTHENTICATES.test(one)) : present.includes(needed),
  );
}
