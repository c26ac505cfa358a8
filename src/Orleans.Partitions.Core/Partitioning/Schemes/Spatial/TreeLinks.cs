namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Rebuilds a tree from the texts of its leaves, as an array that a loop can descend.</summary>
internal static class TreeLinks
{
    /// <summary>
    /// The link to the root, and then the links to each node's children. A link is a node's number or the bitwise
    /// complement of a leaf's. If only some of the tree's leaves are given, the others all have the number after the
    /// last.
    /// </summary>
    /// <param name="leaves">The leaves.</param>
    /// <param name="children">How many children a node has.</param>
    /// <param name="addNode">
    /// Called for each node in the order of their numbers, with its parent's number or -1, which child it is, and its
    /// cut.
    /// </param>
    public static int[] Build(IReadOnlyList<string> leaves, int children, Action<int, int, string?> addNode)
    {
        var missing = ~leaves.Count;
        List<int> links = [missing];
        for (var leaf = 0; leaf < leaves.Count; leaf++)
        {
            var link = 0;
            var (parent, child) = (-1, 0);
            foreach (var (level, cut) in TreeCell.Cuts(leaves[leaf]).Index())
            {
                if (links[link] < 0)
                {
                    links[link] = (links.Count - 1) / children;
                    links.AddRange(Enumerable.Repeat(missing, children));
                    addNode(parent, child, cut);
                }

                (parent, child) = (links[link], TreeCell.ChildAt(leaves[leaf], level));
                link = 1 + parent * children + child;
            }

            links[link] = ~leaf;
        }

        return [.. links];
    }
}
