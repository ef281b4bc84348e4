apps:
  db:
    ports: [{ name: sql, port: 5432 }]
  dns:
    ports:
      - { name: tcp, port: 53, targetPort: 1053 }
      - { name: udp, port: 53, targetPort: 2053, protocol: UDP }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: first, creationTimestamp: "2020-01-01T00:00:00Z" }
spec:
  stream:
    - name: tcp
      protocol: TCP
      match: { ingressPort: 9100 }
      backend: { serviceName: db, servicePort: sql }
      plugins: [{ name: ip-restriction, config: { whitelist: [10.0.0.0/8] } }]
    - name: sni
      protocol: TCP
      match: { ingressPort: 9100, host: DB.example.com }
      backend: { serviceName: db, servicePort: 5432, resolveGranularity: service }
    - name: udp
      protocol: UDP
      match: { ingressPort: 9200 }
      backend: { serviceName: dns, servicePort: 53 }
    - name: no-secret
      protocol: TCP
      match: { ingressPort: 9300 }
      backend: { serviceName: db, servicePort: 5432 }
      plugins: [{ name: ip-restriction, secretRef: absent }]
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: a-later-one, creationTimestamp: "2021-01-01T00:00:00Z" }
spec:
  stream:
    - name: taken
      protocol: TCP
      match: { ingressPort: 9100 }
      backend: { serviceName: dns, servicePort: 53 }
