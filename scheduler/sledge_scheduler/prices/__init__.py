"""Bid prices: a request is admitted only if it is worth the later requests that it would displace.

`demand` keeps a fading record of a zone's requests, which `steps` has rounded and from which
`departures` takes those of tenants who have gone. From it, `weights` finds what is scarce, and
`curve` what the zone is worth at each level of use. `market` joins the two into a price list, and
`charging` is the stage of a pass that holds each request to that list.
"""
