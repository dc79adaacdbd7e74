"""An exported instance, solved by HiGHS alone."""

import highspy


def read_and_solve(path):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    assert model.readModel(str(path)) != highspy.HighsStatus.kError
    model.run()
    return model
