import { describe, expect, test } from 'vitest';
import { StoredForm } from './stored-form.ts';

const object = (type: any, body: any) => ({ type, id: 'a', body });

describe('a gateway that hides private keys', () => {
  const form = new StoredForm(18);

  test('a new key shows through the digest label', () => {
    const ssl = object('ssls', { snis: ['a.test'], cert: 'CERT', key: 'PRIVATE' });
    const { key, ...stored } = form.toSend(ssl);
    // Stored in users' gateways: another value would rewrite every certificate.
    expect(stored.labels).toEqual({ 'apisix-operator/digest': '0630bf26d29a4281cf86' });
    expect(form.matches(ssl, stored)).toBe(true);
    expect(form.matches(object('ssls', { ...ssl.body, key: 'OTHER' }), stored)).toBe(false);
    expect(form.matches(ssl, { ...stored, snis: ['b.test'] })).toBe(false);
  });

  test("an upstream's encrypted client key is no drift, and its hash key still counts", () => {
    const upstream = object('upstreams', { key: 'uri', tls: { client_cert: 'CERT', client_key: 'PRIVATE' } });
    const stored = { ...form.toSend(upstream), tls: { client_cert: 'CERT', client_key: 'cipher' } };
    expect(form.matches(upstream, stored)).toBe(true);
    expect(form.matches(upstream, { ...stored, key: 'host' })).toBe(false);
  });

  test('all else is sent as it is, and any added field is drift', () => {
    const route = object('routes', { uris: ['/'] });
    expect(form.toSend(route)).toEqual(route.body);
    expect(form.matches(route, { uris: ['/'], status: 1 })).toBe(false);
  });
});

describe('a gateway that adds defaults', () => {
  const route = (cors: object) => object('routes', { uris: ['/'], plugins: { cors } });
  const storedBy = (form: StoredForm, cors: object) => ({
    ...form.toSend(route(cors)),
    priority: 0,
    status: 1,
    plugins: { cors: { max_age: 5, ...cors } },
  });

  test('its defaults are no drift, but a field that we no longer send is', () => {
    const form = new StoredForm(9);
    expect(form.matches(route({}), storedBy(form, {}))).toBe(true);
    expect(form.matches(route({}), storedBy(form, { max_age: 60 }))).toBe(false);
  });

  test.each([
    { status: 0 },
    { hosts: ['a.test'] },
    { plugins: { cors: {}, 'key-auth': {} } },
    { plugins: { cors: { _meta: { disable: true } } } },
  ])('the edit %j is drift', (edit) => {
    const form = new StoredForm(9);
    expect(form.matches(route({}), { ...storedBy(form, {}), ...edit })).toBe(false);
  });

  test("a global rule, which takes no label, is compared by its plugin's schema", () => {
    const form = new StoredForm(9);
    const rule = (cors: object) => object('global_rules', { plugins: { cors } });
    expect(form.matches(rule({}), rule({ max_age: 5 }).body)).toBe(false);
    form.learnDefaults({ properties: { max_age: { type: 'integer', default: 5 } } });
    expect(form.matches(rule({}), rule({ max_age: 5 }).body)).toBe(true);
    expect(form.matches(rule({}), rule({ max_age: 60 }).body)).toBe(false);
  });
});
