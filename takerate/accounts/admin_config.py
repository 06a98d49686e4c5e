from django.contrib.admin.apps import AdminConfig


class SuperuserAdminConfig(AdminConfig):
    default_site = "takerate.accounts.admin_site.SuperuserAdminSite"
