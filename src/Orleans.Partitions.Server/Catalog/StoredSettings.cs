using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Converts between a table's settings and the properties that store them.</summary>
internal static class StoredSettings
{
    /// <summary>The settings in force, with none left null.</summary>
    public static TableSettings Of(Snapshot snapshot)
    {
        // Another writer may have set the two retentions apart. A version needs both its log entry and its files.
        var retention = new RetentionPolicy(snapshot);
        var kept = retention.CleansLog && retention.Log < retention.Files ? retention.Log : retention.Files;
        return new TableSettings
        {
            KeepVersions = SettingsRules.CheckedKeepVersions(kept),
            Upkeep = snapshot.Metadata.Upkeep.ToString(),
            Expire = ExpiryRule.TryParse(snapshot.Metadata.Expire)?.ToString() ?? ExpiryRule.None,
            DeletionVectors = snapshot.AllowsVectors,
        };
    }

    /// <summary>The metadata with the settings that are given. Any that the table cannot have is refused.</summary>
    public static TableMetadata With(this TableMetadata metadata, TableSettings given)
    {
        var settings = given.Checked(metadata.Schema);
        if (settings.KeepVersions is { } keep)
        {
            metadata = metadata.WithKeepVersions(keep);
        }

        if (settings.Upkeep is { } upkeep)
        {
            metadata = metadata with { Upkeep = UpkeepPolicy.Parse(upkeep) };
        }

        if (settings.Expire is { } rule)
        {
            metadata = metadata with { Expire = rule == ExpiryRule.None ? null : rule };
        }

        if (settings.DeletionVectors is { } isOn)
        {
            metadata = metadata.WithVectors(isOn);
        }

        return metadata;
    }
}
