"""Sites, or other levels of ``by=``, whose binormal curves share a normal hierarchy."""
