options: { pluginMetadata: plugin-metadata }
---
apiVersion: v1
kind: ConfigMap
metadata: { name: plugin-metadata, namespace: operator }
data:
  config.yaml: |
    - cluster: default
      plugins:
        - name: http-logger
          metadata: { log_format: { host: $host } }
    - cluster: staging
      plugins:
        - { name: file-logger, metadata: {} }
---
apiVersion: apisix.apache.org/v2
kind: ApisixClusterConfig
metadata: { name: default, creationTimestamp: "2020-01-01T00:00:00Z" }
spec:
  admin: { baseURL: "http://elsewhere.example.com" }
  monitoring:
    prometheus: { enable: true, prefer_name: true }
    skywalking: { enable: true, sampleRatio: 0.5 }
---
apiVersion: apisix.apache.org/v2
kind: ApisixClusterConfig
metadata: { name: staging }
spec: { monitoring: { prometheus: { enable: true } } }
---
apiVersion: apisix.apache.org/v2
kind: ApisixGlobalRule
metadata: { name: later, creationTimestamp: "2021-01-01T00:00:00Z" }
spec:
  plugins:
    - { name: prometheus }
    - { name: request-id }
    - { name: http-logger, secretRef: absent }
---
apiVersion: apisix.apache.org/v2
kind: ApisixGlobalRule
metadata: { name: of-another-class }
spec: { ingressClassName: internal, plugins: [{ name: cors }] }
---
apiVersion: v1
kind: ConfigMap
metadata: { name: protos }
data: { text.proto: "package text;" }
binaryData: { set.pb: CgZzZXQucGI= }
---
apiVersion: apisix.apache.org/v1alpha1
kind: ApisixProto
metadata: { name: text }
spec: { configMapKeyRef: { name: protos, key: text.proto } }
---
apiVersion: apisix.apache.org/v1alpha1
kind: ApisixProto
metadata: { name: binary }
spec: { configMapKeyRef: { name: protos, key: set.pb } }
---
apiVersion: apisix.apache.org/v1alpha1
kind: ApisixProto
metadata: { name: wrapped }
spec: { descriptorSet: "CgZz\nZXQucGI=\n" }
---
apiVersion: apisix.apache.org/v1alpha1
kind: ApisixProto
metadata: { name: no-package }
spec: { content: "// package demo;\nservice Greeter {}" }
