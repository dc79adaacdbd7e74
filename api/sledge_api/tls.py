"""Trusting the certificates that kubectl trusts."""

import ssl


def like_kubectl(context: ssl.SSLContext) -> ssl.SSLContext:
    """From 3.13, Python also demands extensions that the authorities of MicroK8s and of older EKS
    clusters lack. Signatures, dates and the server's name are still checked."""
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
