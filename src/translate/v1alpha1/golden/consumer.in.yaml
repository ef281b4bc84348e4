options: { controllerName: ours, owner: Gateway/default/edge }
---
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata: { name: apisix }
spec: { controllerName: ours }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edge }
spec:
  gatewayClassName: apisix
  listeners: [{ name: http, port: 80, protocol: HTTP }]
---
apiVersion: v1
kind: Secret
metadata: { name: jwt }
stringData: { key: tom, secret: signing, exp: "60" }
---
apiVersion: v1
kind: Secret
metadata: { name: ungranted, namespace: other }
stringData: { key: theirs }
---
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: { name: tom-1 }
spec:
  gatewayRef: { name: edge }
  credentials:
    - { type: key-auth, name: primary, config: { key: one } }
    - { type: jwt-auth, secretRef: { name: jwt } }
    - { type: key-auth, name: elsewhere, secretRef: { name: ungranted, namespace: other } }
    - { type: basic-auth, name: empty }
  plugins:
    - { name: key-auth, config: { key: one } }
    - { name: limit-count, config: { count: 3, time_window: 60 } }
---
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: { name: twin }
spec:
  gatewayRef: { name: edge }
  credentials: [{ type: key-auth, config: { key: one } }]
---
apiVersion: apisix.apache.org/v1alpha1
kind: Consumer
metadata: { name: stranger }
spec:
  gatewayRef: { name: another }
  credentials: [{ type: key-auth, config: { key: never-here } }]
