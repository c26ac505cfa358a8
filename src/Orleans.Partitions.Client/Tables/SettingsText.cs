using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Tables;

/// <summary>A table's settings in words, for the command and the status page.</summary>
internal static class SettingsText
{
    /// <summary>The table's format, and its settings if its silo told them.</summary>
    public static string Of(TableDescription table)
    {
        if (table.Settings is not { KeepVersions: { } keep, Upkeep: { } upkeep } settings)
        {
            return $"Format {table.Format}.";
        }

        var when = UpkeepPolicy.TryParse(upkeep)?.Hours is null ? upkeep : $"at {upkeep} UTC";
        var expiry = ExpiryRule.TryParse(settings.Expire) is { } rule
            ? $"Rows expire when {rule.Column} is older than {Durations.InWords(rule.Age)}."
            : "Rows do not expire.";
        var vectors = settings.DeletionVectors == true ? " Deletion vectors are on." : "";
        var kind = table.IsAdopted ? Adopted(table.PartitionColumns) : $"Format {table.Format}.";
        return $"{kind} Versions are kept {KeptFor(keep)}. Upkeep is {when}. {expiry}{vectors}";
    }

    /// <summary>Such as <c>for 30 days</c>.</summary>
    public static string KeptFor(TimeSpan keep) =>
        keep == TableSettings.Forever ? "forever" : $"for {Durations.InWords(keep)}";

    private static string Adopted(IReadOnlyList<string> partitionColumns) =>
        partitionColumns is []
            ? "Adopted from another engine."
            : $"Adopted from another engine, which partitions it by {string.Join(", ", partitionColumns)}.";
}
