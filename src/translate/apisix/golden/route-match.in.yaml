apps: { web }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata:
  name: shop
  labels: { team: checkout, empty: "", managed-by: helm }
spec:
  http:
    - name: plain
      priority: 7
      timeout: { connect: 500ms, read: 1m30s }
      websocket: true
      match:
        hosts: [Shop.Example.com, shop.example.com., "*.example.com"]
        paths: [/cart, /cart/*, /cart]
        methods: [GET, POST, GET]
        remoteAddrs: [10.0.0.0/8, 192.0.2.1, "2001:db8::/32"]
        filter_func: "function(vars) return true end"
      backends: [{ serviceName: web, servicePort: http }]
    - name: scopes
      match:
        paths: [/scopes]
        exprs:
          - { subject: { scope: Header, name: X-Api-Version }, op: Equal, value: "2" }
          - { subject: { scope: Query, name: userId }, op: Equal, value: "" }
          - { subject: { scope: Cookie, name: Beta }, op: Equal, value: "yes" }
          - { subject: { scope: Path }, op: Equal, value: /scopes }
          - { subject: { scope: Variable, name: server_port }, op: Equal, value: "9080" }
          - { subject: { scope: Body, name: model.name }, op: Equal, value: small }
      backends: [{ serviceName: web, servicePort: 80 }]
    - name: operators
      match:
        paths: [/operators]
        exprs:
          - { subject: &a { scope: Query, name: a }, op: NotEqual, value: x }
          - { subject: *a, op: GreaterThan, value: "1" }
          - { subject: *a, op: GreaterThanEqual, value: "2" }
          - { subject: *a, op: LessThan, value: "9.5" }
          - { subject: *a, op: LessThanEqual, value: "8" }
          - { subject: *a, op: RegexMatch, value: '^\d+$' }
          - { subject: *a, op: RegexNotMatch, value: ^0 }
          - { subject: *a, op: RegexMatchCaseInsensitive, value: b }
          - { subject: *a, op: RegexNotMatchCaseInsensitive, value: c }
          - { subject: *a, op: In, set: ["3", "4"] }
          - { subject: *a, op: NotIn, set: ["5"] }
      backends: [{ serviceName: web, servicePort: 80 }]
