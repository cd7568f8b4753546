from pages.widgets.frame import navigation

navigation().run()
