from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("core", "0001_initial")]

    # LOWER() means something else on each database. User.save() refuses a name that is taken.
    operations = [migrations.RemoveConstraint(model_name="user", name="unique_username")]
