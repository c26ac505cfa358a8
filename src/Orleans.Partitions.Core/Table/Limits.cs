namespace Orleans.Partitions.Core.Table;

/// <summary>
/// The documented limits. Each is far above ordinary use, and input that goes past one gets an error that names it.
/// </summary>
internal static class Limits
{
    public const int Partitions = 100_000;
    public const int Columns = 10_000;
    public const int Nesting = 32;
    public const int FilterDepth = 100;
    public const int FieldBytes = 16 << 20;
    public const int RowBytes = 64 << 20;

    /// <summary>Writers get no error at this one: they are held back while that many bytes wait in the root.</summary>
    public const long RootBytes = 4L << 30;
}
