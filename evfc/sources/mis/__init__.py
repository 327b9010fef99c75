"""The files of NYISO's bidding system (MIS), as its Market Participants User's Guide has them."""
