namespace Orleans.Partitions.Core.Table;

/// <summary>The stated limits. Each is far above ordinary use, and going past one is refused by name.</summary>
internal static class Limits
{
    public const int Partitions = 100_000;
    public const int Columns = 10_000;
    public const int Nesting = 32;
    public const int FilterDepth = 100;
    public const int FieldBytes = 16 << 20;
    public const int RowBytes = 64 << 20;
}
