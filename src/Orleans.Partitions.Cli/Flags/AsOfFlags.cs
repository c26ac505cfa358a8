using System.CommandLine;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags that choose a version of a table by a time.</summary>
internal static class AsOfFlags
{
    public static readonly Option<string?> AsOf = Flag.Text(
        "--as-of",
        "TIME",
        "The version at this time, such as 2026-03-01T09:30 (UTC unless it has an offset), or 2h for two hours ago."
    );
    public static readonly Option<string?> RightAsOf = Flag.Text(
        "--right-as-of",
        "TIME",
        "--as-of for the second table."
    );

    public static DateTimeOffset? Time(this ParseResult line, Option<string?> flag) => line.Read(flag, Parse);

    private static DateTimeOffset Parse(string text)
    {
        if (ScalarText.TryParse(text, new TimestampType(TimeUnit.Microsecond, "UTC")) is TimestampArray time)
        {
            return time.GetTimestamp(0)!.Value;
        }

        try
        {
            return TimeProvider.System.GetUtcNow() - Units.ParseDuration(text);
        }
        catch (Exception error) when (error is InvalidOptionException or ArgumentOutOfRangeException)
        {
            throw new InvalidOptionException(
                $"'{text}' is not a time. Write one like 2026-03-01T09:30:00Z, or an age like 2h.",
                error
            );
        }
    }
}
