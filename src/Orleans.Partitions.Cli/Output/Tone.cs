namespace Orleans.Partitions.Cli.Output;

/// <summary>The values are ANSI's.</summary>
internal enum Tone
{
    Plain = 0,
    Strong = 1,
    Faint = 2,
    Bad = 31,
    Good = 32,
    Warning = 33,
    Accent = 36,
}
