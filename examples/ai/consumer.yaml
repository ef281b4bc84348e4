# A client sends this key as "Authorization: Bearer ..." or "x-api-key: ...".
apiVersion: v1
kind: Secret
metadata:
  name: support-bot
stringData:
  key: replace-with-a-random-key
---
apiVersion: apisix.apache.org/v2
kind: ApisixConsumer
metadata:
  name: support-bot
spec:
  authParameter:
    keyAuth:
      secretRef: { name: support-bot }
  ai:
    allowedModels: [chat]
    rateLimit: { rpm: 60, tpm: 20000, concurrency: 4 }
