using System.Globalization;

namespace Orleans.Partitions.Faults.Tests;

/// <summary>
/// How much the fault tests run. The defaults are a quick set, and environment variables make it a long campaign.
/// </summary>
internal static class Campaign
{
    public static int FirstSeed => Setting("PARTITIONS_FIRST_SEED", 1);

    public static int Seeds => Setting("PARTITIONS_SEEDS", 20);

    /// <summary>One seed in this many is played a second time, on an adopted table.</summary>
    public static int SeedsPerAdoptedTable => Setting("PARTITIONS_SEEDS_PER_ADOPTED_TABLE", 5);

    public static int ModelSeeds => Setting("PARTITIONS_MODEL_SEEDS", 3);

    public static int CommandKills => Setting("PARTITIONS_COMMAND_KILLS", 8);

    public static int ChangeKills => Setting("PARTITIONS_CHANGE_KILLS", 4);

    public static int SiloKills => Setting("PARTITIONS_SILO_KILLS", 1);

    public static int SoakMinutes => Setting("PARTITIONS_SOAK_MINUTES", 15);

    public static void Say(string line) => TestContext.Current.TestOutputHelper.WriteLine(line);

    private static int Setting(string name, int usual) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : usual;
}
