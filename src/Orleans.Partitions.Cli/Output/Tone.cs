namespace Orleans.Partitions.Cli.Output;

/// <summary>How text is coloured or stressed. Each value is the ANSI code that selects it.</summary>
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
