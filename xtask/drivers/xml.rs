use roxmltree::Document;

fn main() {
    let mut text = String::from("<?xml version='1.0'?>\n<shop xmlns='urn:shop' xmlns:x='urn:extra'>\n");
    for i in 0..8000 {
        text += &format!(
            "  <item id='{i}' x:kind=\"k{}\"><!-- note --><name>Bolt &amp; nut &#{};</name>\
             <price>{}</price><x:more><![CDATA[a < b]]></x:more></item>\n",
            i % 9,
            65 + i % 26,
            i * 37 % 1000
        );
    }
    text += "</shop>";
    let document = Document::parse(&text).unwrap();
    let prices = document.descendants().filter(|node| node.has_tag_name("price"));
    let total: u32 = prices.filter_map(|node| node.text()?.parse::<u32>().ok()).sum();
    let kinds = document.descendants().filter(|node| node.attribute(("urn:extra", "kind")) == Some("k3"));
    println!("{total} {} {}", kinds.count(), Document::parse("<a><b></a>").unwrap_err());
}
