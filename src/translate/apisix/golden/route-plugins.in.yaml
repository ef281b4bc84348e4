apps: { web }
---
apiVersion: v1
kind: Secret
metadata: { name: oidc }
stringData: { client_secret: s3cret, session.secret: "123" }
---
apiVersion: apisix.apache.org/v2
kind: ApisixPluginConfig
metadata: { name: common, namespace: platform }
spec:
  plugins: [{ name: cors }, { name: csrf, secretRef: oidc }]
---
apiVersion: v1
kind: Secret
metadata: { name: oidc, namespace: platform }
stringData: { key: of-the-platform }
---
apiVersion: apisix.apache.org/v1alpha1
kind: ApisixProto
metadata: { name: greeter }
spec: { content: 'syntax = "proto3"; package demo;' }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: app }
spec:
  http:
    - name: entries
      match: { paths: [/entries] }
      plugin_config_name: common
      plugin_config_namespace: platform
      plugins:
        - { name: gzip, enable: false, secretRef: absent }
        - { name: request-id, config: { header_name: First } }
        - { name: request-id, config: { header_name: Second } }
        - { name: openid-connect, config: { client_id: app, client_secret: replaced, session: text }, secretRef: oidc }
        - name: ai-proxy-multi
          config: { instances: [{ name: a }] }
          configFrom:
            - { path: 'instances[0].auth.header["X.Key"]', secretKeyRef: { name: oidc, key: client_secret } }
            - { path: "instances[1].name", secretKeyRef: { name: oidc, key: session.secret } }
        - { name: grpc-transcode, protoRef: greeter, config: { service: demo.Greeter, method: Greet } }
      backends: &web [{ serviceName: web, servicePort: 80 }]
    - { name: basic, match: { paths: [/basic] }, backends: *web, authentication: { enable: true } }
    - { name: hmac, match: { paths: [/hmac] }, backends: *web, authentication: { enable: true, type: hmacAuth } }
    - { name: wolf, match: { paths: [/wolf] }, backends: *web, authentication: { enable: true, type: wolfRBAC } }
    - { name: open, match: { paths: [/open] }, backends: *web, authentication: { enable: false, type: keyAuth } }
    - name: key
      match: { paths: [/key] }
      authentication: { enable: true, type: keyAuth, keyAuth: { header: X-Key } }
      backends: *web
    - name: jwt
      match: { paths: [/jwt] }
      authentication: { enable: true, type: jwtAuth, jwtAuth: { header: "", query: token, cookie: session } }
      backends: *web
    - name: ldap
      match: { paths: [/ldap] }
      authentication:
        enable: true
        type: ldapAuth
        ldapAuth: { base_dn: dc=example, ldap_uri: "ldap.example.com:389", use_tls: false, uid: cn }
      backends: *web
    - name: no-backend
      match: { paths: [/moved] }
      plugins: [{ name: redirect, config: { uri: /new } }]
