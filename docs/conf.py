import skmoon

project = "skmoon"
version = release = skmoon.__version__
copyright = "2026, the skmoon developers"
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
html_theme_options = {"page_width": "1150px"}

numpydoc_show_class_members = False
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator, _MetadataRequester, _SetOutputMixin, TransformerMixin, "
    "RegressorMixin, tuple, BaseException",
    "exclude-members": "set_fit_request, set_predict_request, set_score_request, "
    "set_transform_request",
}
