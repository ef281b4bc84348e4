objects:
  consumer_groups/default_gold-tier:
    plugins:
      limit-count: {count: 100, time_window: 60}
  consumers/default_ann_lee-1:
    plugins:
      key-auth: {key: inline}
      limit-req: {rate: 1, burst: 0, key: consumer_name}
    group_id: default_gold-tier
    labels: {team: a, custom_id: customer-17}
  consumers/default_anonymous:
    plugins: {}
  consumers/default_bob:
    plugins:
      jwt-auth: {key: bob, public_key: a-public-key, algorithm: RS256}
  credentials/default_ann_lee-1/credentials/basic:
    plugins:
      basic-auth: {username: ann, password: pass word}
  credentials/default_ann_lee-1/credentials/hmac:
    plugins:
      hmac-auth:
        key_id: old-spelling
        secret_key: hmac-secret
        signed_headers: [date, host, x-id]
        encode_uri_params: false
  credentials/default_ann_lee-1/credentials/jwt:
    plugins:
      jwt-auth: {key: from-a-secret, secret: c2lnbmluZw==, exp: 60, base64_secret: true}
  credentials/default_ann_lee-1/credentials/key:
    plugins:
      key-auth: {key: from-a-secret}
  credentials/default_ann_lee-1/credentials/ldap:
    plugins:
      ldap-auth: {user_dn: "cn=ann,dc=example"}
  credentials/default_ann_lee-1/credentials/wolf:
    plugins:
      wolf-rbac: {appid: shop}
  credentials/default_bob/credentials/basic:
    plugins:
      basic-auth: {username: bob, password: pw}
  credentials/default_bob/credentials/hmac:
    plugins:
      hmac-auth: {key_id: bob, secret_key: s}
  credentials/default_bob/credentials/ldap:
    plugins:
      ldap-auth: {user_dn: cn=bob}
  credentials/default_bob/credentials/wolf:
    plugins:
      wolf-rbac: {server: http://wolf.example.com, appid: shop}
problems:
  ApisixConsumer/default/bob:
    - "Conflict spec.credentials[4]: this key-auth credential is taken by the older ApisixConsumer default/ann.lee-1; change or remove one of them"
    - "SecretNotFound spec.credentials[5].keyAuth.secretRef: Secret default/absent does not exist; create it or correct the name"
