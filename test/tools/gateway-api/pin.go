// Package pin keeps the conformance suite in go.mod through `go mod tidy`.
package pin

import _ "sigs.k8s.io/gateway-api/conformance"
