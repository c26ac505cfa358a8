using System.CommandLine;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags that make sending a load or a change again harmless.</summary>
internal static class WriterFlags
{
    public static readonly Option<string?> Writer = Flag.Text(
        "--writer",
        "NAME",
        "Names the sender, so that with --sequence a repeat changes nothing."
    );
    public static readonly Option<string?> Sequence = Flag.Text(
        "--sequence",
        "N",
        "The writer's count of its loads and changes: 1, 2, 3. A gap is refused."
    );

    /// <summary>Says why a command changed nothing.</summary>
    public static string Repeat(string? writer, long? sequence) =>
        $"writer '{writer}' has already reached sequence {sequence}, so this is a repeat.";
}
