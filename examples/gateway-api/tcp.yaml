# Connections to port 9000 are passed on as they are.
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata:
  name: raw
spec:
  parentRefs: [{ name: edge, sectionName: tcp }]
  rules:
    - backendRefs: [{ name: echo, port: 80 }]
