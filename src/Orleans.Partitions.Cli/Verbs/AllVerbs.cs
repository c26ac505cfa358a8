using System.CommandLine;
using Orleans.Partitions.Cli.Flags;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The list of verbs, in the order in which the help shows them.</summary>
internal static class AllVerbs
{
    public static RootCommand Create()
    {
        var root = new RootCommand("Loads rows into Delta tables that keep themselves partitioned, and queries them.")
        {
            LoadVerbs.Load(),
            InspectVerbs.Describe(),
            QueryVerbs.Files(),
            QueryVerbs.Read(),
            LoadVerbs.Plan(),
            LoadVerbs.Assign(),
            DeleteVerb.Delete(),
            ReshapeVerbs.Repartition(),
            ReshapeVerbs.Coalesce(),
            ReshapeVerbs.Settle(),
            UpkeepVerbs.Alter(),
            UpkeepVerbs.Usage(),
            AdoptVerbs.Adopt(),
            AdoptVerbs.Release(),
            ExportVerb.Export(),
            QueryVerbs.Aggregate(),
            QueryVerbs.Join(),
            SpatialVerbs.Nearest(),
            SpatialVerbs.Crossmatch(),
            HistoryVerbs.History(),
            HistoryVerbs.Restore(),
            InspectVerbs.Verify(),
            InspectVerbs.Tables(),
            CleanVerbs.Vacuum(),
            CleanVerbs.Drop(),
            CompletionVerb.Completion(),
        };
        foreach (var flag in StoreFlags.All)
        {
            flag.Recursive = true;
            root.Add(flag);
        }

        return root;
    }
}
