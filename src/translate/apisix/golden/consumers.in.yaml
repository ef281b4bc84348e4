apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Secret
    metadata: { name: values }
    stringData:
      key: from-a-secret
      username: ann
      password: pass word
      secret: c2lnbmluZw==
      base64_secret: "true"
      exp: "60"
      access_key: old-spelling
      secret_key: hmac-secret
      signed_headers: "date, host x-id"
      encode_uri_params: "false"
      user_dn: cn=ann,dc=example
      appid: shop
  - apiVersion: apisix.apache.org/v1alpha1
    kind: ApisixConsumerGroup
    metadata: { name: gold-tier }
    spec: { plugins: [{ name: limit-count, config: { count: 100, time_window: 60 } }] }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixConsumer
    metadata: { name: ann.lee-1, labels: { team: a } }
    spec:
      group: gold-tier
      customId: customer-17
      authParameter: { keyAuth: { value: { key: inline } } }
      plugins: [{ name: limit-req, config: { rate: 1, burst: 0, key: consumer_name } }]
      credentials:
        - { name: key, keyAuth: &secret { secretRef: { name: values } } }
        - { name: basic, basicAuth: *secret }
        - { name: jwt, jwtAuth: *secret }
        - { name: hmac, hmacAuth: *secret }
        - { name: ldap, ldapAuth: *secret }
        - { name: wolf, wolfRBAC: *secret }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixConsumer
    metadata: { name: bob }
    spec:
      authParameter: { jwtAuth: { value: { key: bob, algorithm: RS256, public_key: a-public-key, exp: 0 } } }
      credentials:
        - { name: basic, basicAuth: { value: { username: bob, password: pw } } }
        - { name: hmac, hmacAuth: { value: { key_id: bob, secret_key: s } } }
        - { name: ldap, ldapAuth: { value: { user_dn: cn=bob } } }
        - { name: wolf, wolfRBAC: { value: { server: "http://wolf.example.com", appid: shop } } }
        - { name: taken, keyAuth: { value: { key: inline } } }
        - { name: revoked, keyAuth: { secretRef: { name: absent } } }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixConsumer
    metadata: { name: anonymous }
