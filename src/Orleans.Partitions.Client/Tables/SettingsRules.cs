using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Tables;

/// <summary>Checks, compares and spells a table's settings.</summary>
internal static class SettingsRules
{
    public const string Forever = "forever";

    // Delta cannot spell "for ever", so a century stands for it in the log.
    private static readonly TimeSpan Century = TimeSpan.FromDays(36_500);

    /// <summary>The settings in their one spelling. Any that does not suit these columns is refused.</summary>
    public static TableSettings Checked(this TableSettings settings, Schema schema) =>
        new()
        {
            KeepVersions = settings.KeepVersions is { } keep ? CheckedKeepVersions(keep) : null,
            Upkeep = settings.Upkeep is { } upkeep ? UpkeepPolicy.Parse(upkeep).ToString() : null,
            Expire = settings.Expire is { } rule
                ? ExpiryRule.Parse(rule)?.For(schema).ToString() ?? ExpiryRule.None
                : null,
            DeletionVectors = settings.DeletionVectors,
        };

    /// <summary>A retention in whole milliseconds, or <see cref="TableSettings.Forever"/>.</summary>
    public static TimeSpan CheckedKeepVersions(TimeSpan keep)
    {
        if (keep < TimeSpan.Zero)
        {
            throw new InvalidOptionException("Versions cannot be kept for a negative time.");
        }

        return keep >= Century
            ? TableSettings.Forever
            : TimeSpan.FromMilliseconds(Math.Ceiling(keep.TotalMilliseconds));
    }

    /// <summary>Reads what <c>--keep-versions</c> takes.</summary>
    public static TimeSpan ParseKeepVersions(string text) =>
        text.Trim().Equals(Forever, StringComparison.OrdinalIgnoreCase)
            ? TableSettings.Forever
            : Units.ParseDuration(text);

    public static string SpellKeepVersions(TimeSpan keep) =>
        keep == TableSettings.Forever ? Forever : Durations.Short(keep);

    public static string SpellSwitch(bool isOn) => isOn ? "on" : "off";

    /// <summary>Reads what <c>--deletion-vectors</c> takes.</summary>
    public static bool ParseSwitch(string text) =>
        text.Trim().ToLowerInvariant() switch
        {
            "on" => true,
            "off" => false,
            _ => throw new InvalidOptionException($"'{text}' is neither on nor off."),
        };

    /// <summary>
    /// The first of these checked settings that differs from the table's, in words that follow "The table has". Null if
    /// none does.
    /// </summary>
    public static string? DifferenceFrom(this TableSettings asked, TableSettings present)
    {
        if (asked.KeepVersions is { } keep && present.KeepVersions is { } kept && keep != kept)
        {
            return $"--keep-versions {SpellKeepVersions(kept)}, not {SpellKeepVersions(keep)}";
        }

        if (asked.Upkeep is not null && asked.Upkeep != present.Upkeep)
        {
            return $"--upkeep {present.Upkeep}, not {asked.Upkeep}";
        }

        if (asked.DeletionVectors is { } wanted && wanted != (present.DeletionVectors ?? false))
        {
            return $"--deletion-vectors {SpellSwitch(!wanted)}, not {SpellSwitch(wanted)}";
        }

        return asked.Expire is not null && asked.Expire != present.Expire
            ? $"--expire {present.Expire}, not {asked.Expire}"
            : null;
    }

    /// <summary>The error for something that the silo which answered is too old to do.</summary>
    public static UnsupportedTableException SiloTooOld(string what) =>
        new($"A silo of this cluster runs an earlier release, which has no {what}. Upgrade every silo first.");
}
