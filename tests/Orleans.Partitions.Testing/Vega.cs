namespace Orleans.Partitions.Testing;

/// <summary>The real data sets of the npm package <c>vega-datasets</c>.</summary>
public static class Vega
{
    public static string Path(string name) => NodeTools.Path($"vega-datasets/data/{name}");
}
