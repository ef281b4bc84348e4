# The Gateway that the other files attach to. They lead to the application of examples/quickstart/app.yaml.
# Make its Secret with: kubectl create secret tls edge-tls --cert tls.crt --key tls.key
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata:
  name: edge
spec:
  gatewayClassName: apisix
  infrastructure:
    parametersRef: { group: apisix.apache.org, kind: ApisixGatewayParameters, name: small }
  listeners:
    - { name: http, protocol: HTTP, port: 80 }
    - name: https
      protocol: HTTPS
      port: 443
      hostname: shop.example.com
      tls:
        certificateRefs: [{ name: edge-tls }]
    - { name: tcp, protocol: TCP, port: 9000 }
---
apiVersion: apisix.apache.org/v1alpha1
kind: ApisixGatewayParameters
metadata:
  name: small
spec:
  replicas: 1
  workers: 1
