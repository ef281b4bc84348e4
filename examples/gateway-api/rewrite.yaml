# /v1/cart reaches the application as /cart, if the request has the header. It may take five seconds in all.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: api
spec:
  parentRefs: [{ name: edge, sectionName: http }]
  hostnames: [api.example.com]
  rules:
    - matches:
        - path: { type: PathPrefix, value: /v1 }
          headers: [{ name: X-Tier, type: RegularExpression, value: gold|silver }]
      filters:
        - type: URLRewrite
          urlRewrite:
            path: { type: ReplacePrefixMatch, replacePrefixMatch: / }
      timeouts: { request: 5s }
      backendRefs: [{ name: echo, port: 80 }]
