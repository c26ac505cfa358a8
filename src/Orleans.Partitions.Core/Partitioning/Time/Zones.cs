using System.Collections.Concurrent;
using NodaTime;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Time;

/// <summary>Finds time zones in NodaTime's copy of the IANA database, and never in the machine's.</summary>
internal static class Zones
{
    private static readonly ConcurrentDictionary<string, ZoneRules> ByName = new();

    /// <summary>Whether the name is UTC's, which is known without loading the database. Null stands for UTC.</summary>
    public static bool IsUtc(string? name) => name is null || name.Equals("UTC", StringComparison.OrdinalIgnoreCase);

    /// <summary>The present rules of a zone, whose name may be in any case.</summary>
    /// <exception cref="InvalidOptionException">There is no such zone.</exception>
    public static ZoneRules RulesOf(string? name) => IsUtc(name) ? ZoneRules.Utc : ByName.GetOrAdd(Find(name!), Copy);

    private static string Find(string name)
    {
        var names = DateTimeZoneProviders.Tzdb.Ids;
        if (names.FirstOrDefault(known => known.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } found)
        {
            return found;
        }

        var city = "/" + name.Replace(' ', '_');
        var closest = names.FirstOrDefault(known => known.EndsWith(city, StringComparison.OrdinalIgnoreCase))
            ?? Spelling.Closest(name, names);
        var suggestion = closest is null ? "" : $" Did you mean '{closest}'?";
        throw new InvalidOptionException(
            $"There is no time zone '{name}'.{suggestion} Use a name from the IANA database, such as Europe/Berlin."
        );
    }

    private static ZoneRules Copy(string name)
    {
        var horizon = Instant.FromUnixTimeSeconds(ZoneRules.Horizon);
        var spans = new List<(long End, int Offset)>();
        foreach (var interval in DateTimeZoneProviders.Tzdb[name].GetZoneIntervals(Instant.MinValue, horizon))
        {
            // A zone may change its abbreviation and keep its offset.
            if (spans.Count > 0 && spans[^1].Offset == interval.WallOffset.Seconds)
            {
                spans.RemoveAt(spans.Count - 1);
            }

            var end = interval.HasEnd ? Instant.Min(interval.End, horizon) : horizon;
            spans.Add((end.ToUnixTimeSeconds(), interval.WallOffset.Seconds));
        }

        return new ZoneRules(spans);
    }
}
