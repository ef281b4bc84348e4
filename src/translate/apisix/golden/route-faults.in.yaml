apps: { web }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: mixed }
spec:
  http:
    - name: good
      match: { paths: [/*] }
      backends: &web [{ serviceName: web, servicePort: 80 }]
    - name: no-secret
      priority: 3
      match: { hosts: [a.example.com], paths: [/admin/*], methods: [POST] }
      plugins: [{ name: openid-connect, secretRef: absent }]
      backends: *web
    - name: no-plugin-config
      match: { paths: [/shared] }
      plugin_config_name: absent
      backends: *web
    - name: bad-condition
      match:
        paths: [/condition]
        exprs: [{ subject: { scope: Header, name: a }, op: Equals, value: b }]
      backends: *web
    - name: bad-host
      match: { hosts: ["example.com:8080"], paths: [/host] }
      backends: *web
    - name: good
      match: { paths: [/again] }
      backends: *web
