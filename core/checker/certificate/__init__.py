"""The verifier of certificates. docs/certificates.md gives the format and why each rule holds."""
